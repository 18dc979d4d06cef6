"""The routes of calibrate."""

from fastapi import APIRouter

router = APIRouter()
